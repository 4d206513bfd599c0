"""A hypothesis strategy for files that were cut short or corrupted."""

from hypothesis import strategies as st


@st.composite
def damaged(draw, content):
    """`content`, truncated or with up to three stretches overwritten, removed or repeated."""
    result = bytearray(content)
    random = draw(st.randoms(use_true_random=True))
    if random.random() < 0.2:
        return bytes(result[: random.randrange(len(result))])
    for _ in range(random.randint(1, 3)):
        start, length = random.randrange(len(result)), random.randint(1, 6)
        old = result[start : start + length]
        syntax = bytes(random.choices(b"0123456789-.,:[]{}&*!'\" \n\te", k=len(old)))
        result[start : start + length] = random.choice(
            [random.randbytes(len(old)), syntax, syntax, b"", old * 2]
        )
    return bytes(result)
