import os
P = lambda name, default: float(os.environ.get(name, default))
