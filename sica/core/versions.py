"""The release's number, and the format version that stored files carry."""

RELEASE = "0.4.0"
FORMAT_VERSION = 1
# Of graphs and models with parts that version 1 has no place for, such as lags. Others are still
# written as version 1, so that an earlier release opens them.
EXTENDED_VERSION = 2
# Likewise, of those with curves, categories, environments or context.
EQUATIONS_VERSION = 3
# Of saved models with those, since their equations are stored as families and terms.
TERMS_VERSION = 4
# Of knowledge that names first or last columns.
ENDS_VERSION = 3


def check_version(version: object, newest: int = FORMAT_VERSION) -> None:
    """Refuse a file from a later release, whose meaning may have changed."""
    digits = str(version).strip().removesuffix(".0")
    if not digits.isdecimal() or int(digits) < 1:
        raise ValueError(f"format_version must be {FORMAT_VERSION}, not {version!r}.")
    if int(digits) > newest:
        raise ValueError(
            f"The file has format version {version}, and this release reads up to "
            f"{newest}. Upgrade sica-lingam."
        )
