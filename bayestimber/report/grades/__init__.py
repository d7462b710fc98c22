"""What an analysis of grades shows: its JSON, its terminal summary and its report."""
