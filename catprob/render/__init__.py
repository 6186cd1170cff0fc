"""Layout, SVG, TikZ, LaTeX and plots."""
