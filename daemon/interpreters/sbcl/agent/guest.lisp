;;;; The agent in a program that it did not start: a thread stands in for the REPL, and all is undone when it leaves.

(in-package "LISPMUX-AGENT")

(need "survey")
(need "hooks")

(defconstant +read-and-write+ 2)
(defparameter *patience-seconds* 2 "How long requests may take to unwind, before the channel is closed without them.")
(defparameter *guards* '(invoke-debugger sb-ext:exit sb-ext:save-lisp-and-die) "The wraps that keep a request from the host.")

(defvar *unwrapped* '() "What *WRAPPED* held when the guest last left.")
(defvar *surveyed* nil "The *PROJECT* whose files have been reported.")

;;; The REPL

(defun await-request ()
  (or (inbox-holds-more-p *requests*) (wait-for-descriptor (inbox-descriptor *requests*) :input)))

(defun survey-new-project ()
  (unless (eq (shiftf *surveyed* *project*) *project*)
    (survey-project)))

(defun serve-requests ()
  "One level, of the debugger or not."
  (loop (when *leaving* (sb-thread:abort-thread))
        (conclude-escaped)
        (remember-settings)
        (mark-prompt (format nil "~:[*~;~:*~D]~] " (and *level* (1- *debug-command-level*))))
        (await-request)
        (survey-new-project)
        (serve-request)
        (disable-stepping)))

(defun settle-in (replaced-by)
  (setf *setup* (read-message *requests*))
  (adopt-project *setup*)
  (send-hello)
  (when replaced-by (notify (restore-hooks replaced-by)))
  (remember-hooks)
  (survey-new-project))

(defun stand-in-for-repl (replaced-by)
  (setf *repl-thread* sb-thread:*current-thread*
        *initial-handlers* *handler-clusters*)
  (call-like-repl
   (lambda ()
     (unless *setup* (settle-in replaced-by))
     ;; A request has ended the last thread that stood in.
     (when *escaped* (let ((request (shiftf *escaped* nil))) (conclude request (aborted request))))
     (with-private ((*debug-loop-fun* (lambda () (debugger-loop #'serve-requests))))
       (loop (catch 'top-level (serve-requests)))))))

;;; What would end the host

(defun guard-exit (exit &rest arguments)
  "A thread of ours that runs no code of the user's may be the one that is handling SIGTERM."
  (when (and *owner* (not *in-host*) (not *exit-caught*))
    (refuse "unsupported" "That would end the joined program. To leave it running and end the session, use: lispmux stop"))
  (apply #'note-exit exit arguments))

(defun guard-save (save &rest arguments)
  (unless *in-host*
    (refuse "unsupported" "Saving a core would end the joined program."))
  (let ((thread (depart)))
    (when thread (sb-thread:join-thread thread :default nil)))
  (apply save arguments))

(define-probe "overflow" "An evaluation that exhausts the stack ends a program that was started with --script."
  (:test (sb-sys:find-foreign-symbol-address "lose_on_corruption_p")))

(when (have "overflow")
  (let ((flag (sb-sys:int-sap (sb-sys:find-foreign-symbol-address "lose_on_corruption_p")))
        (native 0))
    (push (lambda (on) (if on (shiftf native (sb-sys:sap-ref-32 flag 0) 0) (setf (sb-sys:sap-ref-32 flag 0) native)))
          *switches*)))

;;; Arriving

(defun open-guest-channel ()
  "What it writes to it holds open for reading as well, so there is no SIGPIPE."
  (let ((opened '()))
    (flet ((open-one (name mode)
             (let ((descriptor (open-fifo name mode)))
               (when (minusp descriptor)
                 (dolist (other opened) (libc "close" other))
                 (error "it cannot open ~A~A. Run lispmux as the user that runs the program"
                        (sb-ext:native-namestring *channel-folder*) name))
               (first (push descriptor opened)))))
      (psetf *requests* (make-inbox (open-one "requests" +non-blocking+))
             *control* (make-inbox (open-one "control" +non-blocking+))
             *replies* (open-one "replies" (logior +read-and-write+ +non-blocking+))
             *marks* (open-one "terminal" (logior +read-and-write+ +non-blocking+))))))

(defun forget-last-visit ()
  (mapc #'clrhash (list *settled* *turns* *texts* *handles*))
  (setf *setup* nil *project* nil *surveyed* nil *project-count* 0 *interrupted-early* '() *escaped* nil *flush-due* nil
        *exiting* nil *leaving* nil
        *current-package* (sb-ext:symbol-global-value '*package*)
        *settings* (mapcar #'sb-ext:symbol-global-value *setting-variables*)
        *history* (make-list (length *history-variables*))))

(defun arrive (channel replaced-by)
  "Runs in a thread of the host's. REPLACED-BY names the server, if that has replaced the debugger hooks."
  (setf *arguments* (list channel (second *arguments*))
        *channel-folder* (sb-ext:parse-native-namestring (folder-name channel)))
  (open-guest-channel)
  (forget-last-visit)
  (setf (get 'start :saved) nil)
  (wrap 'sb-ext:exit #'guard-exit t)
  (wrap 'sb-ext:save-lisp-and-die #'guard-save t)
  (follow-sbcl)
  (put-back (shiftf *unwrapped* '()))
  (start-chores)
  (add-chore "repl" (constantly nil) (lambda () (stand-in-for-repl replaced-by)))
  (libc "getpid"))

;;; Leaving

(defun other-own-threads ()
  (sb-ext:with-locked-hash-table (*own-threads*)
    (loop for thread being the hash-keys of *own-threads*
          when (and (sb-thread:thread-alive-p thread) (not (eq thread sb-thread:*current-thread*))) collect thread)))

(defun dismiss ()
  "A part that is loading is left to finish, and then sees that its request is interrupted."
  (unless (or *as-agent* (and (not *in-host*) (shiftf *dismissed* t)))
    (when *running* (end-processes *running*))
    (sb-thread:abort-thread)))

(defun end-own-threads (seconds)
  "Gives true once there are none."
  (loop with asked = '()
        for threads = (other-own-threads)
        repeat (* seconds 200)
        while threads
        do (dolist (thread (set-difference threads (shiftf asked threads)))
             (ignore-errors (sb-thread:interrupt-thread thread #'dismiss)))
           (sleep 1/200)
        finally (return (null threads))))

(defun undo-visit ()
  "The daemon takes the closing of the channel to mean that all else is done."
  (dolist (request *live*) (setf (request-interrupted request) t))
  (let ((ended (end-own-threads *patience-seconds*)))
    (mapc #'close-request *live*)
    (remember-hooks)
    (setf *unwrapped* (take-out (if ended '() *guards*)))
    (dolist (chore (shiftf *chores* '())) (funcall (chore-end chore)))
    (with-lock (*channel-lock*)
      (setf *output-end* +header-bytes+)
      (close-channel (lambda () (setf (get 'start :saved) ended))))
    (unless ended
      (loop until (end-own-threads *patience-seconds*))
      (take-out-wraps)
      (setf (get 'start :saved) t))))

(defun depart ()
  "Gives the thread that does it, unless that has begun."
  (setf *exiting* t)
  (unless (sb-ext:compare-and-swap (symbol-value '*leaving*) nil t)
    (spawn "departure" #'undo-visit)))
