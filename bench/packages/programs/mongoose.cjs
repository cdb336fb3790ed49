const mongoose = require('mongoose');

const schema = new mongoose.Schema({ name: { type: String, required: true }, age: { type: Number, min: 0 }, tags: [String] });
const User = mongoose.model('User', schema);
const user = new User({ _id: '0123456789abcdef01234567', age: '-1', tags: [1] });
console.log(JSON.stringify(user), user.validateSync().message, User.find({ age: { $gt: '18' } }).cast(User));
