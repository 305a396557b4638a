"""The state-lattice planner, for unicycles and double integrators."""
