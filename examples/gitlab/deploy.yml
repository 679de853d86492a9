# For .gitlab-ci.yml: makes one stage run what the registry says it holds. The job asks only once it
# has the resource group, so pipelines may run in any order. Both scripts must be safe to repeat.
deploy-churn-prod:
  image: $GTO_IMAGE
  rules:
    - if: $CI_COMMIT_TAG =~ /^churn(@|#)/
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  resource_group: churn-prod
  script:
    - tag=$(gto which churn prod --ref --repo "$CI_REPOSITORY_URL")
    - if [ -z "$tag" ]; then exec ./take-down.sh churn prod; fi
    - version=$(gto check-ref "$tag" --version --repo "$CI_REPOSITORY_URL")
    - cd "$(mktemp -d)"
    # An assignment's tag, unlike a version, is checked against the policy.
    - gto get "refs/tags/$tag" --repo "$CI_REPOSITORY_URL" --output model
    - exec "$CI_PROJECT_DIR/deploy.sh" churn "$version" prod model
