"""The paper's three main experiments at its own size, in pieces that can be run apart."""
