"""Reading networks, and the archive behind saved fits."""
