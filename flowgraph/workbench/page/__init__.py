"""The page, in NiceGUI. Each pane has a `show`, which is cheap when there is nothing new.

Names and messages reach the browser as text. The only markup is the diagram's SVG, which
`diagrams.svg` escapes.
"""
