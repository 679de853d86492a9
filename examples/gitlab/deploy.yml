# For .gitlab-ci.yml: makes one stage run what the registry says it holds. The job asks only once it
# has the resource group, so pipelines may run in any order. Both scripts must be safe to repeat.
deploy-churn-prod:
  image: $GTO_IMAGE
  rules:
    - if: $CI_COMMIT_TAG =~ /^churn(@|#)/
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  resource_group: churn-prod
  script:
    - version=$(gto which churn prod --repo "$CI_REPOSITORY_URL")
    - if [ -z "$version" ]; then exec ./take-down.sh churn prod; fi
    - cd "$(mktemp -d)"
    - gto get "churn@$version" --repo "$CI_REPOSITORY_URL" --output model
    - exec "$CI_PROJECT_DIR/deploy.sh" churn "$version" prod model
