"""The release's number, and the format version that stored files carry."""

RELEASE = "0.1.0"
FORMAT_VERSION = 1


def check_version(version: object) -> None:
    """Refuse a file from a later release, whose meaning may have changed."""
    digits = str(version).strip().removesuffix(".0")
    if not digits.isdecimal() or int(digits) < 1:
        raise ValueError(f"format_version must be {FORMAT_VERSION}, not {version!r}.")
    if int(digits) > FORMAT_VERSION:
        raise ValueError(
            f"The file has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade sica-lingam."
        )
