"""Text, JSON, XML, tables and archives, whatever they are about."""
