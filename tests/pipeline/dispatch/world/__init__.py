"""A simulated mill that knows nothing of the record, and the checks of the record against it.

`yard` has what really happens, `post` what is told of it, and `dispatcher` what is done at the desk meanwhile.
`story` plays two days of that, `facts` and `laws` judge the record, and `planted` has faults that they must catch.
"""
