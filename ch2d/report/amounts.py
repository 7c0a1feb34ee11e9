"""Units in which a small amount reads well."""


def small_concentration(size: float) -> tuple[float, str]:
    """The factor from g/m3 and the unit, for concentrations of about this size."""
    if 0 < size < 1e-4:
        return 1e6, "ng/L"
    return (1e3, "µg/L") if 0 < size < 1e-2 else (1.0, "mg/L")
