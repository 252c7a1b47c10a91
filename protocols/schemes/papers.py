"""The papers that define the schemes."""

PCSP = (
    "Lee and Lee, Pre-Computation Based Selective Probing (PCSP) Scheme for Distributed Quality "
    "of Service (QoS) Routing with Imprecise State Information"
)
IMPRECISE_STATE = (
    "Yuan and Zheng, A Comparative Study of Quality of Service Routing Schemes That Tolerate "
    "Imprecise State Information"
)
HIERARCHICAL = (
    "Lui, Nahrstedt and Chen, Hierarchical QoS Routing in Delay-Bandwidth Sensitive Networks"
)
TWO_LEVEL = "Ghosh, Sarangan and Acharya, Quality-of-Service Routing in IP Networks"
BOUNDED_FLOODING = (
    "Kweon and Shin, Distributed QoS Routing with Bounded Flooding for Real-Time Applications"
)
