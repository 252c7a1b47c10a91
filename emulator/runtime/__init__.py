"""What carries routers: clocks, links, the codec and the actor."""
