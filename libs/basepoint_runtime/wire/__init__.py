"""Events as bytes: Avro or JSON."""
