"""The capacity of a beam that breaks at its weak zones (Czmoch 2021)."""
