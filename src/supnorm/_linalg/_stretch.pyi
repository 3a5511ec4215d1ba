from supnorm._types import Floats, Indices

def stretch(
    starts: Indices,
    entries: Floats,
    directions: Floats,
    along: Floats,
    across: Floats,
    result: Floats,
) -> None: ...
