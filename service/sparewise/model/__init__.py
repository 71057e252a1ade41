"""From a system to its Markov chain, and from a chain's law to the measures."""
