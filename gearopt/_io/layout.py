"""Text for a terminal of 80 columns."""

import textwrap

WIDTH = 80


def wrapped(text: str, indent: str = "") -> str:
    """`indent` goes before each line but the first. A long word, such as a path, stays whole."""
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, text.split("\n")))
