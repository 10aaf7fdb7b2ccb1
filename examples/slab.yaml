family: slab.py:Slab
