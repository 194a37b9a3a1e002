"""The classes of the public API. `cmsdsl/__init__.py` names those that users may rely on."""
