"""What an author hands to a referee: `--report FILE` and `verdict.save(path)`.

`content` says what an entry holds, whatever the format. `as_html` and `as_latex` write its
formulas and pictures, and the files in `templates` lay it out. Jinja escapes all other text.
"""
