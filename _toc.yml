format: jb-book
root: book/start/welcome
parts:
  - caption: Start here
    chapters:
      - file: book/start/install
  - caption: Primers
    chapters:
      - file: book/primers/linear-systems
  - caption: I. Linear problems
    numbered: 2
    chapters:
      - file: book/linear/least-squares
  - caption: Coursework
    chapters:
      - file: book/guides/assignments
        sections:
          - file: exercises/linear-systems/linear-systems
          - file: exercises/parabola/parabola
      - file: book/guides/term-project
        sections:
          - file: book/project/starter
  - caption: Reference
    chapters:
      - file: book/api/index
        sections:
          - file: book/api/core
          - file: book/api/linear
          - file: book/api/nonlinear
          - file: book/api/bayes
          - file: book/api/search
          - file: book/api/earth
          - file: book/api/datasets
          - file: book/api/plot
          - file: book/api/course
      - file: book/reference/credits
