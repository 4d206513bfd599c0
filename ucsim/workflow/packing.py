"""A job's result as bytes: a line of JSON, then the raw arrays, compressed.

netCDF takes longer to write and read than a cheap job takes to run, and a pickle would run
whatever a results folder held.
"""

import json
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

_HEADER_STEP = 2**16


def pack(result: xr.Dataset) -> bytes:
    """The bytes that `unpack` turns back into `result`."""
    entries, buffers = [], []
    for name, variable in result.variables.items():
        values = np.asarray(variable.values)
        entry = {"name": name, "dims": variable.dims, "shape": values.shape}
        entry |= {"attrs": variable.attrs, "is_coordinate": name in result.coords}
        if values.dtype.kind in "OT":
            entry["items"] = values.ravel().tolist()
        else:
            entry["dtype"] = values.dtype.str
            buffers.append(values.tobytes())
        entries.append(entry)
    header = json.dumps({"attrs": result.attrs, "variables": entries}, default=_plain)
    return zlib.compress(b"".join([header.encode(), b"\n", *buffers]), level=1)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a job's result holds a {type(value).__name__}, which netCDF cannot store")


def unpack(packed: bytes) -> xr.Dataset:
    """The dataset that was packed."""
    content = zlib.decompress(packed)
    offset = content.index(b"\n") + 1
    header = json.loads(content[:offset])
    variables, coordinates = {}, {}
    for entry in header["variables"]:
        if "items" in entry:
            values = np.array(entry["items"], dtype=object)
        else:
            count = math.prod(entry["shape"])
            values = np.frombuffer(content, entry["dtype"], count, offset).copy()
            offset += values.nbytes
        variable = xr.Variable(entry["dims"], values.reshape(entry["shape"]), entry["attrs"])
        if entry["is_coordinate"]:
            coordinates[entry["name"]] = variable
        else:
            variables[entry["name"]] = variable
    return xr.Dataset(variables, coordinates, header["attrs"])


def attributes(packed: bytes) -> dict[str, Any]:
    """The attributes of the dataset that was packed, without the time that its arrays take."""
    stream, header = zlib.decompressobj(), b""
    while b"\n" not in header and (more := stream.decompress(packed, _HEADER_STEP)):
        header, packed = header + more, stream.unconsumed_tail
    return dict(json.loads(header.partition(b"\n")[0])["attrs"])


class Unpacked(Mapping[str, xr.Dataset]):
    """Packed results by name, each unpacked when it is first read."""

    def __init__(self, packed: Mapping[str, bytes]) -> None:
        self._packed, self._read = packed, dict[str, xr.Dataset]()

    def __getitem__(self, name: str) -> xr.Dataset:
        if name not in self._read:
            self._read[name] = unpack(self._packed[name])
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)
