import pytest

import flowgraph

MARKUP = r"""<img src=x onerror="document.title='ran'"> </script> &amp; $x^2$ \N {a|b} `c` "d";"""


@pytest.fixture
def markup():
    return MARKUP


@pytest.fixture
def awkward(tmp_path):
    """A graph whose texts look like markup in every format, and whose names are keywords."""
    path = tmp_path / "a&b.yaml"
    quoted = "'" + MARKUP.replace("'", "''") + "'"
    path.write_text(
        f"""
flowgraph: 1
about: {quoted}
inputs: {{node: {{about: "a bell \\a"}}}}
blocks:
  end: {{use: select, in: {{"<b>\\"|": node, b: node}}, about: {quoted}}}
  graph: {{use: formula, in: {{x: end}}, value: x < 1 and x > 0, unit: "<i>$a$"}}
  größe: {{use: absolute, in: graph, bypass: true}}
outputs: {{subgraph: größe}}
""",
        encoding="utf-8",
    )
    return flowgraph.load(path)
