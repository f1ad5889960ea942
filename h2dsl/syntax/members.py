"""The members that a leak inherits from the components around it."""

# Every part has these, though they may be blank.
AMBIENT = ("bore", "pressure", "temperature")
# These describe the gas that escapes, and an event tree takes them as parameters.
RELEASE = (
    "fluid",
    "release_height",
    "inclination",
    "restrictor",
    "supply_volume",
    "isolation_time",
    "isolated_volume",
    "enclosure",
)
# Each of these does nothing without one of the others.
ACTS_WITH = {"isolation_time": ("isolation",), "isolated_volume": ("isolation", "restrictor")}
RENEWAL = ("replace_after", "weibull_shape")
# A part has these only if it is given them: in its text, as a named argument, or by an override.
OPTIONAL = ("position", "direction", "isolation", "event_tree", *RELEASE, *RENEWAL)
