"""Run mutmut on the code that proves things, and compare its survivors with survivors.toml.

mutmut skips every decorated function, such as a property. It therefore gets a copy of the source
in which `@property def f` is written `def f` and then `f = property(f)`. It also skips
whatever stands outside a function, such as a constant or the default of a field.
"""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPY = ROOT / "build" / "mutation"
EXPLANATIONS = ROOT / "tools" / "survivors.toml"
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["mutmut"]
WRAPPERS = {"property", "cached_property", "contextmanager"}
ENVIRONMENT = {"NUMBA_DISABLE_JIT": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": ""}


def without_decorators(source):
    """Apply each wrapper by a call. Drop each cache, since it would hide a mutant's results."""
    lines = source.splitlines()
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.FunctionDef):
            continue
        for decorator in node.decorator_list:
            name = ast.unparse(decorator)
            if name in WRAPPERS:
                indent = " " * node.col_offset
                lines[node.end_lineno - 1] += f"\n{indent}{node.name} = {name}({node.name})"
            if name in WRAPPERS or name.startswith("lru_cache"):
                lines[decorator.lineno - 1] = ""
    return "\n".join(lines) + "\n"


def copy_the_source():
    """Make a fresh copy of the packages and of the tests that are to kill the mutants."""
    shutil.rmtree(COPY, ignore_errors=True)
    tests = SETTINGS["pytest_add_cli_args_test_selection"]
    for folder in [*SETTINGS["source_paths"], *SETTINGS["also_copy"], *tests, "tests/support"]:
        shutil.copytree(ROOT / folder, COPY / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", COPY)
    for path in SETTINGS["only_mutate"]:
        (COPY / path).write_text(without_decorators((ROOT / path).read_text()))


def described(mutant, path):
    """Name a mutant by its function and its changed line, which outlast edits elsewhere."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    changes = get_diff_for_mutant(mutant, path=path).splitlines()[2:]
    added = [line[1:].strip() for line in changes if line.startswith("+")]
    removed = [line[1:].strip() for line in changes if line.startswith("-")]
    function = mutant.rpartition("__mutmut_")[0].rpartition(".")[2]
    function = function.removeprefix("x_").rpartition("ǁ")[2]
    change = " ".join(added) or f"without {' '.join(removed)}"
    return f"{Path(path).stem}.{function}: {change.partition('  # ')[0]}"


def results():
    """Count the mutants by their fate, and describe those that the tests did not stop."""
    from mutmut.stats import status_by_exit_code

    fates = Counter()
    survivors = Counter()
    for path in SETTINGS["only_mutate"]:
        exit_codes = json.loads(Path(f"mutants/{path}.meta").read_text())["exit_code_by_key"]
        for mutant, exit_code in exit_codes.items():
            fate = status_by_exit_code[exit_code]
            fates[fate] += 1
            if fate not in ("killed", "timeout"):
                survivors[described(mutant, path)] += 1
    return fates, survivors


def compare():
    """Print the counts, and return 1 unless the survivors are exactly those that are explained."""
    fates, survivors = results()
    groups = tomllib.loads(EXPLANATIONS.read_text())["survivors"]
    explained = Counter(mutant for group in groups for mutant in group.get("mutants", ()))
    for pattern in (group["pattern"] for group in groups if "pattern" in group):
        matches = [mutant for mutant in survivors.elements() if re.search(pattern, mutant)]
        explained.update(matches or [pattern])
    for mutant in (survivors - explained).elements():
        print(f"Not explained: {mutant}")
    for mutant in (explained - survivors).elements():
        print(f"Explained, but no survivor: {mutant}")
    counts = ", ".join(f"{count} {fate}" for fate, count in fates.most_common())
    print(f"{fates.total()} mutants: {counts}. {(survivors & explained).total()} are explained.")
    return int(survivors != explained)


def main():
    copy_the_source()
    os.chdir(COPY)
    command = [sys.executable, "-m", "mutmut", "run", "--max-children", "2"]
    return subprocess.run(command, env=os.environ | ENVIRONMENT).returncode or compare()


if __name__ == "__main__":
    sys.exit(main())
