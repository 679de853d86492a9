// Package team holds a seeded, stateful property test: stale clones with bad
// clocks race to write to one remote, and a model checks each step.
//
// model_test.go has the registry's rules, orders_test.go what each command may
// do, and team_test.go the world and the invariants that hold for all of them.
// gates_test.go plays the same stories under a policy.
package team
