"""The settings of mi-validation."""

from functools import cache

from pydantic import Field

from basepoint_runtime.settings import EnvironmentSettings


class ValidationSettings(EnvironmentSettings):
    hours_ahead: int = Field(
        4,
        ge=2,
        le=24,
        description="Hours booked ahead, on which SCED can run without mi-validation",
    )
    opening_minutes: int = Field(
        5, ge=0, le=120, description="How long a new market takes submissions for closed hours"
    )
    catch_up_s: float = Field(
        10.0, ge=0, description="How long timed jobs wait for the backlog after a start"
    )


@cache
def own_settings() -> ValidationSettings:
    return ValidationSettings.from_environment()
