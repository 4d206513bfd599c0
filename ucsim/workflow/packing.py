"""A job's result as bytes: a line of JSON, then the raw arrays, compressed.

netCDF takes longer to write and read than a cheap job takes to run, and a pickle would run
whatever a results folder held.
"""

import json
import math
import zlib
from typing import Any

import numpy as np
import xarray as xr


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
