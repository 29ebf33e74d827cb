"""Problems: instance, representation, bound and checker."""
