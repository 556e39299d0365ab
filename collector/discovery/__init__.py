"""Build a network from a routing API's own routes: gather, merge, then name the parts."""
