"""What a user can tell the table reader."""

from dataclasses import dataclass

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """One field for each option of `sica fit` that concerns the file. None means: find out.

    `header_line` counts from 1, and 0 says that there is no header.
    """

    columns: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    drop_incomplete: bool = False
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n.':
                raise ValueError(
                    "--delimiter must be tab, space or one punctuation mark such as ';', "
                    f"not {self.delimiter!r}."
                )
            object.__setattr__(self, "delimiter", delimiter)
