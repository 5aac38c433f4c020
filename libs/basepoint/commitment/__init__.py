"""Unit commitment: which units are on in each hour, for the DAM, RUC and the public benchmark."""
