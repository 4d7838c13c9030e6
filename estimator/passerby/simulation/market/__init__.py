"""An open square with stalls: no fence, probes on posts, and people who only walk through."""
