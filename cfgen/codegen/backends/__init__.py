"""The languages that cfgen ships. A new one is a module here and a folder of templates."""

from cfgen.codegen.backends import array_api, c, python

BACK_ENDS = {module.BACK_END.language: module.BACK_END for module in (python, c, array_api)}
