"""Every event, as a pydantic model. `schemas/` is generated from these modules."""
