from storage.network import Arc, Network, Node


def links(*arc_ids, length_m=1000):
    """A feed's network needs no coordinates."""
    arcs = tuple(Arc(arc_id, "a", "b", length_m) for arc_id in arc_ids)
    return Network(arcs, {"a": Node("a"), "b": Node("b")})
