from whisperer_sim.server.sockets import STREAM_ERRORS

__all__ = ["STREAM_ERRORS"]
