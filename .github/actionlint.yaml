paths:
  examples/register-on-merge.yml:
    # It calls examples/deploy.yml at the place that it has in a user's repository.
    ignore:
      - could not read reusable workflow file
