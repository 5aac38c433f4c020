"""The gateway's own settings."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from basepoint_runtime.settings import EnvironmentSettings


class GatewaySettings(EnvironmentSettings):
    gateway_host: str = Field("127.0.0.1", description="The address that the gateway listens on")
    gateway_port: int = Field(8000, ge=1, le=65535, description="The gateway's port")
    gateway_tls_cert_file: Path | None = Field(None, description="Its certificate chain, for HTTPS")
    gateway_tls_key_file: Path | None = Field(None, description="That certificate's private key")
    gateway_client_ca_file: Path | None = Field(None, description="The CA of client certificates")
    gateway_max_body_bytes: int = Field(16 << 20, ge=1024, description="A larger body gets 413")
    gateway_requests_per_s: float = Field(
        200.0, gt=0, description="For one identity over all replicas; five seconds' worth may burst"
    )
    gateway_wait_s: float = Field(10.0, gt=0, description="A slower answer becomes a 202")
    gateway_session_hours: float = Field(
        12.0, gt=0, le=24 * 366, description="How long a browser stays signed in"
    )

    @model_validator(mode="after")
    def _tls_is_whole(self) -> Self:
        needs_both = "BASEPOINT_GATEWAY_TLS_CERT_FILE and BASEPOINT_GATEWAY_TLS_KEY_FILE"
        if bool(self.gateway_tls_cert_file) != bool(self.gateway_tls_key_file):
            raise ValueError(f"TLS needs both {needs_both}")
        if self.gateway_client_ca_file and not self.gateway_tls_cert_file:
            raise ValueError(f"client certificates need {needs_both}")
        return self
