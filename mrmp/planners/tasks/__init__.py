"""Planning one point robot under a formula of signal temporal logic (STL).

The problem is to find the trajectory that satisfies the formula and comes to rest earliest. An *event* is an
instant at which the robot is in a *place*, a convex polytope in which some proposition holds. A *leg* is the
motion from one event to the next. The method is a best-first search over sequences of events, in which each
leg is one reachable-set search of `stgcs`.

    obligations         a formula as reach, invariant and response obligations
    agenda              the obligations that are still open, and how an event changes them
    places, halfspaces  where a proposition holds
    search              the best-first search, with its successors, heuristic, dominance and open_list
    schedule            the earliest times for a sequence of events, and the trajectory through them
    routing             the entry point for planners and for task allocation
    history             progress through a task, for queries that begin in mid-motion
    proofs              lower bounds on the cost, and proofs of infeasibility
"""
