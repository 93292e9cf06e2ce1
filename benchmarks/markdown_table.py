"""Figures as Markdown, ready for the pages under docs/."""


def print_table(title, head, rows):
    print(f"\n{title}\n")
    for row in [head, ["---"] * len(head), *rows]:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
