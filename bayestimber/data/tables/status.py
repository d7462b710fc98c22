"""The words and flags that say whether a piece broke or survived."""

import re
from enum import IntEnum

from bayestimber.data.tables.cells import is_blank


class Status(IntEnum):
    """What a status cell says. YES and NO need the column's meaning; the words do not."""

    BLANK = 0
    YES = 1
    NO = 2
    BROKE = 3
    SURVIVED = 4
    PASSED = 5  # survived, if the column is a status at all
    UNKNOWN = 6


_WORDS = {
    Status.YES: "true t yes y x ja j wahr oui vrai si sí sant kyllä tosi",
    Status.NO: "false f no n nein nej nei falsch non faux falskt ei epätosi",
    Status.BROKE: "broke broken break failed fail failure fracture fractured rupture ruptured "
    "event observed exact uncensored notcensored bruch gebrochen",
    Status.SURVIVED: "survived survive survivor survival censored rightcensored unbroken intact "
    "suspended suspension runout notbroken nobreak didnotbreak notfailed nofailure didnotfail "
    "unfailed überlebt",
    Status.PASSED: "pass passed ok held right",
}
_BY_WORD = {word: status for status, words in _WORDS.items() for word in words.split()}
# "F" is false beside "T" but failed beside "S", so a lone letter needs its partner.
_LETTERS = {
    "s": Status.SURVIVED,
    "c": Status.SURVIVED,
    "p": Status.PASSED,
    "b": Status.BROKE,
    "f": Status.BROKE,
}


def parse_statuses(texts: list[str]) -> list[Status]:
    """Read the distinct tidy texts of one column."""
    words = [re.sub(r"[ _-]", "", text.casefold()) for text in texts]
    vocabulary = dict(_BY_WORD)
    letters = set(words) & {*_LETTERS, "t"}
    if letters in ({"f", "s"}, {"f", "c"}, {"f", "p"}, {"b", "s"}):
        vocabulary |= _LETTERS
    elif "t" not in letters:
        del vocabulary["f"]
    if {"none", "right"} <= set(words):  # the coding of brms and Bambi
        vocabulary["none"] = Status.BROKE
    return [
        vocabulary[word] if word in vocabulary else _parse_flag(text)
        for text, word in zip(texts, words, strict=True)
    ]


def _parse_flag(text: str) -> Status:
    if flag := re.fullmatch(r"'?([01])(?:[.,]0+)?", text):
        return Status.YES if flag[1] == "1" else Status.NO
    return Status.BLANK if is_blank(text) else Status.UNKNOWN
