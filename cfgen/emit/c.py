def context(common, program):
    return {}
