"""Checks, in three steps that may run in different processes.

1. `judge.request` turns a task and seeds into bytes: the inputs, and nothing of the answers.
2. `attempt.attempt` runs the student's work on them, and replies with JSON.
3. `judge.judge` compares the reply with the reference, and gives the verdict.

Only step 2 touches the student's code, and step 3 trusts nothing in its reply.
"""
