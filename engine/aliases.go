package engine

import "github.com/qnet/qnet/engine/result"

// The data that the engine yields. Package [result] describes each.
//
//nolint:revive // each alias would repeat the comment of its type
type (
	Action        = result.Action
	Attempt       = result.Attempt
	Axis          = result.Axis
	Basis         = result.Basis
	Binding       = result.Binding
	Busiest       = result.Busiest
	Case          = result.Case
	Demand        = result.Demand
	Detour        = result.Detour
	Direction     = result.Direction
	Failure       = result.Failure
	Leg           = result.Leg
	Link          = result.Link
	Node          = result.Node
	Worst         = result.Worst
	Change        = result.Change
	BusyHour      = result.BusyHour
	Bursts        = result.Bursts
	Check         = result.Check
	Class         = result.Class
	Policer       = result.Policer
	Comparison    = result.Comparison
	Curve         = result.Curve
	Difference    = result.Difference
	Distribution  = result.Distribution
	Edit          = result.Edit
	Course        = result.Course
	DatedPurchase = result.DatedPurchase
	Expiry        = result.Expiry
	Forecast      = result.Forecast
	Unmended      = result.Unmended
	Figure        = result.Figure
	Figures       = result.Figures
	Closeup       = result.Closeup
	LossCurve     = result.LossCurve
	LossCurves    = result.LossCurves
	Metric        = result.Metric
	Move          = result.Move
	Objective     = result.Objective
	Observation   = result.Observation
	Outcome       = result.Outcome
	Outlook       = result.Outlook
	Overflow      = result.Overflow
	Parallel      = result.Parallel
	Path          = result.Path
	Period        = result.Period
	Point         = result.Point
	Points        = result.Points
	Profile       = result.Profile
	Purchase      = result.Purchase
	Queue         = result.Queue
	Remedy        = result.Remedy
	Evidence      = result.Evidence
	Run           = result.Run
	Result        = result.Result
	SinglePoint   = result.SinglePoint
	Sizing        = result.Sizing
	Source        = result.Source
	Span          = result.Span
	Splitter      = result.Splitter
	Spread        = result.Spread
	Standing      = result.Standing
	Sweep         = result.Sweep
	Timeline      = result.Timeline
	Upgrade       = result.Upgrade
	Obstacle      = result.Obstacle
	Cause         = result.Cause
	Reroute       = result.Reroute
	Verdict       = result.Verdict
)

// The constants of package [result].
const (
	NoPath                = result.NoPath
	Latency               = result.Latency
	NotRate               = result.NotRate
	Added                 = result.Added
	Removed               = result.Removed
	Changed               = result.Changed
	FormatVersion         = result.FormatVersion
	MeanResponse          = result.MeanResponse
	Exact                 = result.Exact
	Bound                 = result.Bound
	Estimate              = result.Estimate
	PeakLoad              = result.PeakLoad
	Load                  = result.Load
	Utilization           = result.Utilization
	Throughput            = result.Throughput
	LossRatio             = result.LossRatio
	FullProbability       = result.FullProbability
	MeanBacklog           = result.MeanBacklog
	MeanDelay             = result.MeanDelay
	P99Delay              = result.P99Delay
	MeanPackets           = result.MeanPackets
	NoWaitProbability     = result.NoWaitProbability
	MeanOverflow          = result.MeanOverflow
	BacklogDistribution   = result.BacklogDistribution
	DelayDistribution     = result.DelayDistribution
	DepartureDistribution = result.DepartureDistribution
	LossDistribution      = result.LossDistribution
	PacketsDistribution   = result.PacketsDistribution
	ArrivalDistribution   = result.ArrivalDistribution
	PacketLossRatio       = result.PacketLossRatio
	ByProof               = result.ByProof
	BySimulation          = result.BySimulation
	ByEstimate            = result.ByEstimate
	Replay                = result.Replay
	Random                = result.Random
	RareEvents            = result.RareEvents
	Pass                  = result.Pass
	Undecided             = result.Undecided
	Fail                  = result.Fail
	Found                 = result.Found
	Conflict              = result.Conflict
	Unreachable           = result.Unreachable
	Unlimited             = result.Unlimited
)
