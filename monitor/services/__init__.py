"""What people and programs may ask and do. The API, the console and the commands come in only here."""
