"""The trust suite: does the error estimate hold, and is a wrong answer ever called converged?"""
