"""The mathematics of spec/model.md, on frozen arrays. Knows no files."""
