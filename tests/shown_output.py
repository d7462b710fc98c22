"""Compare the output that a page shows with the real one. A line of ``...`` skips any lines."""

import re
from difflib import SequenceMatcher

SKIP = "..."
# A refreshed excerpt may gain or lose this many lines, as its sentences wrap anew.
_SLACK = 3
_LEAST_LIKENESS = 0.6


def lines_of(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]


def agrees(shown, printed):
    pattern = "".join(
        r"(?:.*\n)*?" if line == SKIP else re.escape(line + "\n") for line in lines_of(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in lines_of(printed))) is not None


def refreshed(shown, printed):
    """Replace each excerpt of ``shown`` by the printed lines that are most like it."""
    excerpts = [[]]
    for line in lines_of(shown):
        if line == SKIP:
            excerpts.append([])
        else:
            excerpts[-1].append(line)
    rest = lines_of(printed)
    if len(excerpts) == 1:
        return "\n".join(rest) + "\n"
    found = []
    for place, excerpt in enumerate(excerpts):
        if excerpt:
            start, end = _most_like(excerpt, rest, place == 0, place == len(excerpts) - 1)
            found += rest[start:end]
            rest = rest[end:]
        found.append(SKIP)
    return "\n".join(found[:-1]) + "\n"


def _most_like(excerpt, lines, opens, closes):
    # Digits are compared one by one, so that a number that has shifted is still like itself.
    def words(part):
        return re.findall(r"[^\W\d]+|-+|\S|\n", "\n".join(part))

    matcher = SequenceMatcher(b=words(excerpt), autojunk=False)

    def likeness(span):
        matcher.set_seq1(words(lines[slice(*span)]))
        return matcher.ratio()

    spans = [
        (start, end)
        for start in ([0] if opens else range(len(lines)))
        for end in ([len(lines)] if closes else range(start + 1, len(lines) + 1))
        if opens or closes or abs(end - start - len(excerpt)) <= _SLACK
    ]
    best = max(spans, key=likeness, default=(0, 0))
    if likeness(best) < _LEAST_LIKENESS:
        raise LookupError("nothing printed is like this excerpt:\n" + "\n".join(excerpt))
    return best
