"""Which members of each public class the manual shows. A release makes each a promise, so none is guessed."""

MEMBERS = {
    # Of `hoplab`. A result's fields are the keys of its JSON, and are shown without being named here.
    "Advice": "applied_to",
    "Audit": "ok",
    "Capacity": "ok",
    "Capture": "frames dropped wait close",
    "Chaos": "ok",
    "Diff": "ok",
    "Explanations": "packets",
    "Lab": "name warnings routers links classes to_dict to_networkx save draw with_router without_router "
    "with_link without_link with_class without_class with_traffic without_traffic with_event without_events "
    "with_demand without_demands with_protocol with_sections at",
    "LiveLab": "now advance result status wait trace send show "
    "link router apply tail capture exec popen down",
    "Picture": "save to_svg",
    "Precomputed": "route",
    "Route": "status route nodes links arcs totals length draw",
    "Run": "ok draw page plot_transit",
    "Sweep": "summary plot plot_transit",
    "View": "url close wait",
    # Of `hoplab.plugin`
    "Arc": "link tail head values tags risks",
    "Axes": "cls nothing vector values add weights is_feasible score front search",
    "Drift": "advertised current changes",
    "Forward": "plan header",
    "Graph": "routers arcs leaving entering",
    "Hold": "reason",
    "Link": "id neighbour values tags risks carries_data carries",
    "Request": "source target cls graph shortest totals feasible value weight once spend",
    "Router": "name random now area dead_s transit classes links send set_timer cancel_timer install "
    "withdraw release note_change note_pending warn",
    "ServiceClass": "name bounds minimize prefer kinds tracked summed ratios length broken score",
    "Status": "FOUND INFEASIBLE NO_ROUTE GAVE_UP",
    "Visit": "router source target cls header links down flow tables",
}
