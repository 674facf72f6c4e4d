;;;; The agent's own threads: hidden from the program, and stopped while it forks or saves a core.

(in-package "LISPMUX-AGENT")

(defvar *own-threads* (make-hash-table :test 'eq :weakness :key :synchronized t))
(defvar *chores* '())
(defvar *pausing* nil)
(defvar *waiting* nil "True while this thread waits for its chore's next turn.")

(defstruct chore
  "Work that is done in turns, on a thread of its own. WAIT blocks until a turn is due; WORK gives false after the last."
  name wait work thread
  end)                                  ; closes what it holds, if a guest leaves before the last turn

(defvar *dismissed* nil "True in a thread that a guest is ending, whose cleanups are to run undisturbed.")

(defun call-as-guest (function)
  "Binds what the agent, or a declamation, would otherwise set for the host as well."
  (let ((*in-host* nil)
        (*dismissed* nil)
        (*macroexpand-hook* *macroexpand-hook*)
        (sb-ext:*default-c-string-external-format* :utf-8))
    (with-private ((*policy* *policy*) (*handled-conditions* *handled-conditions*))
      (funcall function))))

(defun spawn (name function)
  "Both threads note the new one, since either may be the first to need that."
  (flet ((note (thread) (setf (gethash thread *own-threads*) t) thread))
    (let ((*owner* nil))
      (note (sb-thread:make-thread (lambda ()
                                     (note sb-thread:*current-thread*)
                                     (if *guest* (call-as-guest function) (funcall function)))
                                   :name (concatenate 'string "lispmux " name))))))

(defun list-users-threads (list-all-threads)
  "A program that waits for every other thread would wait for the agent's for ever."
  (remove-if (lambda (thread) (and (not (eq thread sb-thread:*current-thread*)) (gethash thread *own-threads*)))
             (funcall list-all-threads)))

(defun pause-if-waiting ()
  (when (and *pausing* *waiting*) (throw 'pause nil)))

(defun start-chore (chore)
  "The thread is replaced if it dies, as it does when the user ends it."
  (flet ((work ()
           (let ((ended nil))
             (unwind-protect
                  (progn (catch 'pause
                           (loop do (let ((*waiting* t)) (pause-if-waiting) (funcall (chore-wait chore)))
                                 while (funcall (chore-work chore)))
                           (with-lock (*requests-lock*) (setf *chores* (remove chore *chores*))))
                         (setf ended t))
               (unless (or ended *exiting*) (start-chore chore))))))
    (setf (chore-thread chore) (spawn (chore-name chore) #'work))))

(defun add-chore (name wait work &optional (end (constantly nil)))
  (let ((chore (make-chore :name name :wait wait :work work :end end)))
    (with-lock (*requests-lock*)
      (push chore *chores*)
      (unless *pausing* (start-chore chore)))))

(defun call-without-threads (function)
  (unwind-protect
       (progn
         (dolist (thread (with-lock (*requests-lock*) (setf *pausing* t) (remove nil (mapcar #'chore-thread *chores*))))
           (ignore-errors (sb-thread:interrupt-thread thread #'pause-if-waiting))
           (sb-thread:join-thread thread :default nil))
         (flush-output)
         (setf *flush-due* nil)
         (funcall function))
    (setf *pausing* nil)
    (mapc #'start-chore *chores*)))

;;; A thread that stands by, since making one takes longer than a completion does

(defvar *standby* nil "The function that it has been given, :IDLE, or NIL before its first use.")
(defvar *standby-signal* (sb-thread:make-semaphore))

(defun call-soon (name function)
  "As SPAWN, for a FUNCTION that runs no code of the user's. Only the control thread calls it."
  (unless *standby*
    (setf *standby* :idle
          *standby-signal* (sb-thread:make-semaphore))
    (add-chore "standby"
               (lambda () (loop until (functionp *standby*) do (sb-thread:wait-on-semaphore *standby-signal*)))
               (lambda () (unwind-protect (funcall *standby*) (setf *standby* :idle)) t)
               (lambda () (setf *standby* nil))))
  (cond ((eq *standby* :idle) (setf *standby* function) (sb-thread:signal-semaphore *standby-signal*))
        (t (spawn name function))))

;;; Forking

(defun fork-alone (fork)
  "The child has no agent. What it prints reaches the request through pipes, as that of any child process does."
  (call-without-threads
   (lambda ()
     (let ((ends (and *owner* (not *forked*)
                      (loop for variable in '(*standard-output* *error-output*)
                            collect (pipe-to (owned-port *owner* variable))))))
       (unwind-protect
            (let ((pid (funcall fork)))
              (when (zerop pid) (become-child ends))
              pid)
         (mapc #'close ends))))))

(defun become-child (ends)
  (loop for end in ends for descriptor from 1 do (libc "dup2" (sb-sys:fd-stream-fd end) descriptor))
  (dolist (request (remove nil (cons *owner* *live*)))
    (dolist (pipe (shiftf (request-pipes request) '()))
      (libc "close" (pipe-descriptor pipe))))
  (setf *chores* '())
  (unless (shiftf *forked* t) (close-channel)))

(defun notice-fork ()
  "SB-POSIX is loaded on demand."
  (let ((fork (and (find-package "SB-POSIX") (find-symbol "FORK" "SB-POSIX"))))
    (when (and fork (not *guest*)) (wrap fork #'fork-alone))))

;;; Saving a core

(defun save-without-agent (save &rest arguments)
  "The core must behave as one that stock SBCL saved. SAVE returns only by failing."
  (call-without-threads
   (lambda ()
     (let ((wraps (take-out)))
       (setf (get 'start :saved) t)
       ;; The agent's hook on the debugger is out, so an error is signalled again once that is back.
       (error (unwind-protect (handler-case (call-with-ports nil (lambda () (apply save arguments)))
                                (error (condition) condition))
                (setf (get 'start :saved) nil)
                (put-back wraps)
                (open-terminal)))))))
