version: v2
lint:
  use: [STANDARD, COMMENT_MESSAGE, COMMENT_ENUM]
breaking:
  # The files ship in the package and users generate code from them, so names count as well as numbers.
  use: [FILE]
