"""The settings that every service reads from `BASEPOINT_*` variables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from basepoint.errors import InputError
from basepoint.market.refusals import plain_words


class EnvironmentSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BASEPOINT_", frozen=True, env_ignore_empty=True)

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            faults = (
                "".join(f"BASEPOINT_{str(name).upper()}: " for name in fault["loc"][:1])
                + ("is not set" if fault["type"] == "missing" else plain_words(fault))
                for fault in error.errors()
            )
            raise InputError("\n".join(faults)) from None


class DatabaseSettings(EnvironmentSettings):
    database_url: SecretStr = Field(description="postgresql://USER:PASSWORD@HOST:PORT/DATABASE")


class Settings(DatabaseSettings):
    kafka_servers: str = Field(description="Bootstrap servers, as HOST:PORT,HOST:PORT")
    kafka_tls: bool = Field(False, description="Speak TLS to the brokers, and verify them")
    kafka_ca_file: Path | None = Field(None, description="The brokers' CA, if not the system's")
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = Field(
        None, description="PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512"
    )
    kafka_username: str | None = Field(None, description="The SASL user")
    kafka_password: SecretStr | None = Field(None, description="The SASL password")
    kafka_idempotence: bool = Field(True, description="The embedded broker needs this off")
    kafka_replicas: int | None = Field(
        None,
        ge=1,
        description="Copies that a new topic must have. Unset, 3, or fewer with a warning",
    )
    kafka_session_timeout_s: float = Field(
        6.0, gt=0, description="Silence after which a replica's partitions move"
    )
    kafka_fetch_wait_ms: int = Field(500, gt=0, description="How long a broker may hold a fetch")
    topic_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]*$")] = Field(
        "basepoint.", description="Put before every topic and consumer group"
    )
    encoding: Literal["avro", "json"] = Field("avro", description="Of events sent; both are read")
    health_host: str = Field("127.0.0.1", description="Serves /healthz, /readyz and /metrics")
    health_port: int = Field(9464, ge=0, le=65535, description="The port for those")
    stall_s: float = Field(
        90.0, gt=0, description="Waiting work with no progress for this long is not ready"
    )
    otlp_endpoint: str | None = Field(None, description="Where traces go, by OTLP over HTTP")
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = Field("INFO", description="Of logs")

    @classmethod
    def from_variables(cls, variables: Mapping[str, str]) -> Self:
        """The settings that these variables give, whatever this process's environment holds."""
        given = {name.removeprefix("BASEPOINT_").lower(): text for name, text in variables.items()}
        fields = cls.model_fields.items()
        values: dict[str, Any] = {name: given.get(name, field.default) for name, field in fields}
        return cls(**values)

    @model_validator(mode="after")
    def _credentials_are_whole(self) -> Self:
        if self.kafka_sasl_mechanism and not (self.kafka_username and self.kafka_password):
            raise ValueError("SASL needs BASEPOINT_KAFKA_USERNAME and BASEPOINT_KAFKA_PASSWORD")
        return self
