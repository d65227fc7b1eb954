if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = 1

vim.bo.commentstring = '// %s'
vim.bo.comments = ':///,://'
vim.cmd('setlocal formatoptions-=t formatoptions+=crql')
-- The layout of `tca fmt`.
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2

vim.api.nvim_buf_create_user_command(0, 'TcaFlatten', function()
  require('tca.flatten').show()
end, { bar = true, desc = 'Open the flattened contract' })

vim.api.nvim_buf_create_user_command(0, 'TcaWitness', function()
  require('tca.witness').show()
end, { bar = true, desc = 'List the steps that lead to the nearest conflict' })

vim.api.nvim_buf_create_user_command(0, 'TcaRenameFile', function(command)
  require('tca.files').rename(command.args)
end, { nargs = 1, complete = 'file', desc = 'Rename this file, and mend the imports that name it' })

vim.b.undo_ftplugin = table.concat({
  'setlocal commentstring< comments< formatoptions< expandtab< shiftwidth< softtabstop<',
  'delcommand -buffer TcaFlatten',
  'delcommand -buffer TcaRenameFile',
  'delcommand -buffer TcaWitness',
}, ' | ')

-- Neovim only logs a missing server, and no warnings would pass for no conflicts.
if vim.fn.has('nvim-0.11') == 1 then
  require('tca.server').warn_if_missing()
end
