"""Printing Markdown tables."""


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def figure(number):
    """Write a number with two or three significant digits."""
    return (
        f"{number:,.0f}" if number >= 99.5 else f"{number:.2g}" if number < 10 else f"{number:.0f}"
    )


def seconds(result):
    if result.failure == "refused":
        return f"refused in {figure(result.seconds)} s"
    return result.failure or f"{figure(result.seconds)} s"


def memory(result):
    if result.failure:
        return ""
    return f"{result.peak / 1e6:.0f} MB" if result.peak < 1e9 else f"{result.peak / 1e9:.2f} GB"


def cost(result):
    return seconds(result) if result.failure else f"{seconds(result)}; {memory(result)}"
