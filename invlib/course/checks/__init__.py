"""The one checker of the notebook, of ``invlib check`` and of the grader. It has two sides.

The examiner's side holds the answers and trusts no reply: `key` has the cases, `examiner` sets
them and gives the verdict, and `diagnose` and `rules` say what went wrong.

The student's side may be another process: `attempt` runs the work and replies with JSON, helped by
`forbidden`, `flow` and `mutants`. It never gets the answer to the task that is being marked.
"""
