import io

import openpyxl

from topologies.readers.demands import read_matrix

M = 10**6  # 1 Mbit/s, 1 ms, and a cost of 1
G = 10**9


def values(topology):
    names = topology.routers
    return {(names[arc.source], names[arc.target]): arc[2:] for arc in topology.arcs}


def read_demands(*arguments, **keywords):
    return read_matrix(*arguments, **keywords).demands


def noted(topology, words):
    return any(words in note for note in topology.notes)


def workbook(**sheets):
    """The bytes of a workbook whose sheets have these rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
