"""The hook by which Jupyter shows a network or a result."""


class ShownInNotebooks:
    """Hands the object to the outputs, so that it need know nothing of how it looks."""

    def _repr_html_(self) -> str:
        # Jupyter calls the object and not the outputs, so this one import runs against the flow.
        from evacgis.outputs.notebook import notebook_html

        return notebook_html(self)
