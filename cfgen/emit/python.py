def context(common, program):
    order = common["order"]
    products = sum(3 not in row.parts for row in common["inverse"])
    return {"bits": 256 + 16 * order, "sets_in_block": 2048}
