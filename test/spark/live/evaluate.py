"""Runs each line of standard input, a JSON string of Python, and answers with the value of its last expression."""

import ast
import json
import os
import sys
import textwrap
import traceback

# Whatever else is printed, by Java too, must not mix with the answers.
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
names = {}

for line in sys.stdin:
    try:
        code = ast.parse(textwrap.dedent(json.loads(line)))
        last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, "test", "exec"), names)
        answer = {"value": last and eval(compile(ast.Expression(last), "test", "eval"), names)}
    except Exception:
        answer = {"error": traceback.format_exc()}
    print(json.dumps(answer, default=str), file=answers, flush=True)
