import { Component, formState } from "rxxxt";
import { z } from "zod";

const Message = z.object({
  name: z.string().trim().min(1, "Enter your name."),
  email: z.email("Enter an email address, such as ada@example.com."),
  text: z
    .string()
    .trim()
    .min(10, "Write at least 10 characters.")
    .max(2000, "Write at most 2,000 characters."),
});

export class Contact extends Component {
  form = formState(Message, {
    // This runs on the server, and only with valid values. Save or send the message here.
    onSubmit: ({ name }) => {
      this.context.flash(`Thank you, ${name}.`, "success");
      this.context.navigate("/");
    },
  });

  render() {
    const { form } = this;
    return (
      <>
        <h1>Contact</h1>
        <form {...form.props()} class="card mt-6 grid gap-5">
          <div>
            <label for="name">Name</label>
            <input {...form.input("name")} id="name" autocomplete="name" />
            {form.message("name")}
          </div>
          <div>
            <label for="email">Email</label>
            <input {...form.input("email", { type: "email" })} id="email" autocomplete="email" />
            {form.message("email")}
          </div>
          <div>
            <label for="text">Message</label>
            <textarea {...form.textarea("text")} id="text" rows={4} />
            {form.message("text")}
          </div>
          <div>
            <button type="submit">Send</button>
            {form.message()}
          </div>
        </form>
      </>
    );
  }
}
