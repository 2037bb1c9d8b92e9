"""What several of Pulsewire's packages need, written once. It imports none of them, and nothing here is public."""
