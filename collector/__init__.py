"""Ask a provider, return readings.

A `Source` measures a network's arcs through a `Client`, which does all the HTTP. The sources are
the whole-network feeds in `feeds/`, and `RouterSource` over any routing API in `routers/`.
"""
