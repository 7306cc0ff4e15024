"""Primal-dual splitting for min f(x) + h(Bx) + g(Ax).

    problem = proxkit.Problem(f=proxkit.function("l1", weight=0.1),
                              g=proxkit.function("squared-l2", center=b), A=A)
    result = proxkit.solve(problem)

The public names are those in __all__. Modules that start with an underscore are private.
"""

from ._camera import import_readings, measure
from ._catalogue import functions, operators, problems, schemes
from ._check import Finding, Report, check
from ._core import version as __version__
from ._errors import ConvergenceWarning, Error, ProxkitWarning
from ._files import read_array, read_dataset, read_measurements, read_scan, write_array
from ._many import solve_many
from ._plugins import Function, Operator, Scheme, denoiser, function, operator, scheme
from ._prepared import PreparedModel, prepare
from ._problem import Problem, problem
from ._registry import isa, load_plugins
from ._result import Certificate, Doubt, Record, Result, Validation
from ._solve import solve

__all__ = [
    "Certificate",
    "ConvergenceWarning",
    "Doubt",
    "Error",
    "Finding",
    "Function",
    "Operator",
    "PreparedModel",
    "Problem",
    "ProxkitWarning",
    "Record",
    "Report",
    "Result",
    "Scheme",
    "Validation",
    "__version__",
    "check",
    "denoiser",
    "function",
    "functions",
    "import_readings",
    "isa",
    "load_plugins",
    "measure",
    "operator",
    "operators",
    "prepare",
    "problem",
    "problems",
    "read_array",
    "read_dataset",
    "read_measurements",
    "read_scan",
    "scheme",
    "schemes",
    "solve",
    "solve_many",
    "write_array",
]

# Tracebacks and pickles show the public names, which outlast the private modules.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
