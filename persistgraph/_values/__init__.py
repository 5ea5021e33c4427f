"""What users put in graphs: ids, and how labels are frozen, compared, hashed and encoded."""
