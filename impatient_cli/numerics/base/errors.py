"""What the library raises and warns."""


class ParameterError(ValueError):
    """The input is not valid. The message names the parameter, its value and the mend.

    A message begins with the parameter's name where it can, and quotes values as `name = number`.
    The command line relies on both, to add the line of the file and the unit that was typed.

    Examples
    --------
    >>> from impatient_cli import ParameterError, Shell
    >>> try:
    ...     Shell(rho=2, R=1)
    ... except ParameterError as error:
    ...     print(error)
    R = 1 is out of range: it must be above rho = 2.
    """


class ComputationError(ArithmeticError):
    """The input is valid, but the result cannot be computed. The message says why.

    Examples
    --------
    >>> from impatient_cli import ComputationError, ReactionTime, Shell
    >>> try:
    ...     ReactionTime(Shell(), N=500, koff=0.03).mean()
    ... except ComputationError as error:
    ...     print(error)
    The mean is about 1e519, above the limit of 1e300.
    """


class AccuracyWarning(UserWarning):
    """A result's estimated relative error is above 1e-4, or a fit is doubtful.

    Examples
    --------
    To stop at a doubtful value:

    >>> import warnings
    >>> from impatient_cli import AccuracyWarning, ReactionTime, Shell
    >>> with warnings.catch_warnings(action="error", category=AccuracyWarning):
    ...     print(round(ReactionTime(Shell()).mean()))
    1202
    """
